"""The form in which each person has states of their own, and follows their own target."""
