"""What all signals share: recordings, windows, channel names, and how a signal is declared."""
