"""The user's model: the cities' costs, their labels, and the route."""
