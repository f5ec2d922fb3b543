"""The rule and the authority: all that decides a brake, given bounds on speed and travel."""
