"""From the user's sympy to an explicit, first-order, polynomial problem."""
