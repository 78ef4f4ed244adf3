//! The backend for the SiboTech GS20-PN PROFINET module.

#[cfg(feature = "sim")]
pub mod sim;
