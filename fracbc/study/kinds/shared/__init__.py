"""What several kinds of study have in common."""
