class CannotStart(Exception):
    """Something on this machine is in the way. str() is the whole message for a person."""
