"""What people write, turned into checked plain values or refused with the cause."""
