//! The one dependency of an application.
