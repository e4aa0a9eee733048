"""From a shop and an earlier plan to the smaller shop that is left to plan."""
