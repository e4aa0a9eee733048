"""Files to model and back. Readers raise nothing but InputError, and never drop a constraint."""
