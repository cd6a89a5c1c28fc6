"""Service time under fast and slow changes of speed (Gribaudo, Horvath, Manini and Telek)."""
