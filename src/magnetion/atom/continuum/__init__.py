"""The continuum: coupled channels along z, scattering states and resonances."""
