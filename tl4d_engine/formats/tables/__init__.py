"""Tables of text: split into cells, their columns named, and made into what they describe."""
