"""The distances from an object to a class."""
