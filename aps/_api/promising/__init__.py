"""When a new order can be delivered, and what that takes from the other orders."""
