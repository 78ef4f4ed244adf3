//! Serving a simulated module to other processes.
