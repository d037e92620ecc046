"""What the library hands back."""
