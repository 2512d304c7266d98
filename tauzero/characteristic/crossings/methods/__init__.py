"""The methods that find the crossings of one factor."""
