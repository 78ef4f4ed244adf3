//! The simulated module.
