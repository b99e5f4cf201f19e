"""What every test is made of: its declaration, the pooled problem, and the result."""
