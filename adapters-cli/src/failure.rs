//! Why a command failed, and the exit status that says so.

use std::{fmt, process::ExitCode};

use fieldbus_adapters::{Error, sim::PlcError, text::printable};

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Failed = 1,
    Usage = 2,
    Restart = 3,
}

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    kind: Kind,
    message: String,
}

impl Failure {
    /// The module or the link failed: exit 1.
    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self { kind: Kind::Failed, message: message.into() }
    }

    /// The arguments or the profile are wrong: exit 2.
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self { kind: Kind::Usage, message: message.into() }
    }

    /// The module must be restarted: exit 3.
    pub(crate) fn restart(message: impl Into<String>) -> Self {
        Self { kind: Kind::Restart, message: message.into() }
    }

    /// Says first what the failure is about, such as a file.
    pub(crate) fn about(self, subject: impl fmt::Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(self.kind as u8)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let kind = match &error {
            Error::RestartNeeded(_) => Kind::Restart,
            error if error.is_usage() => Kind::Usage,
            _ => Kind::Failed,
        };
        Self { kind, message: error.to_string() }
    }
}

impl From<PlcError> for Failure {
    fn from(error: PlcError) -> Self {
        let kind = if matches!(error, PlcError::Invalid(_)) { Kind::Usage } else { Kind::Failed };
        Self { kind, message: error.to_string() }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "error: {}", printable(&self.message))
    }
}
