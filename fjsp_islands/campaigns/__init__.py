"""Many runs: instances by configs by seeds, stored as they end and summarised."""
