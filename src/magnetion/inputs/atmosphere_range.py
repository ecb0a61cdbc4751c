"""What an atmosphere refuses."""

from magnetion.inputs.ranges import within

KELVIN = (3e5, 1e7)
GRAVITY = (3e13, 2e15)
RTOL = (1e-3, 0.1)


def check_conditions(kelvin: float, gravity: float, rtol: float) -> None:
    """Refuse an effective temperature, a gravity in cm/s^2 or a tolerance outside its range."""
    within("atmospheres the effective temperature", kelvin, KELVIN, "K")
    within("atmospheres the gravity", gravity, GRAVITY, "cm/s^2")
    within("atmospheres rtol", rtol, RTOL, "(a share)")
