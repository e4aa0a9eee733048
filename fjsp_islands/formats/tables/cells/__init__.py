"""The first step: from bytes to rows of text, and what such a text may hold."""
