"""The tables and columns that a shop may have, and what people call them."""
