"""The stages of the default guidance. `guidance.STAGES` lists them in order."""
