"""The form by flow: each flow is written once, and Menge draws its people."""
