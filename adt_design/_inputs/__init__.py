"""What the user wrote, read and checked: stresses, tests, costs, goals and plans as plain values."""
