"""What a search can learn of a shop beforehand."""
