"""The problem, its distances and its candidate lists. Imports nothing else from the package."""
