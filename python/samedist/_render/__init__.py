"""Results as HTML: whole pages, and fragments for notebooks."""
