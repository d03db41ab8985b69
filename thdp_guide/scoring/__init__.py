"""How close a simulated crowd is to the real one: realism, AL and DPD."""
