"""What is solved. Each model is one folder, whose `section` holds its part of the problem file."""
