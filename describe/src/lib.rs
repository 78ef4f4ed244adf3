//! EDS and GSDML device descriptions from a profile.
