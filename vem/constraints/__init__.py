"""What holds a body: essential conditions and supports, their forces, and what they leave free."""
