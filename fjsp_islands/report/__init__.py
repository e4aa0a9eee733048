"""Pages and plots."""

TELLING_GAP = 0.2  # A larger one mostly shows that the bound is weak, so people are not shown it.
