"""What tracks show of people among each other: who is with whom, and how strangers pass."""
