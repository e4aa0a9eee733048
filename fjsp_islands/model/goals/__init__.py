"""What schedules are judged by: the table of terms, and the goals that are made of them."""
