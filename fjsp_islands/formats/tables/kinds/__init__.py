"""The last step: from typed tables to the builder, with a file for each kind of thing."""
