"""What only the article's studies need."""
