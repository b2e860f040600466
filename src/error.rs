//! What can go wrong, sorted by who can put it right.

/// A failure, with a message that names the place and the cure.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case, a file that it names, or an option is wrong.
    #[error("{0}")]
    Input(String),
    /// The simulation reached a state that it cannot continue from.
    #[error("{0}")]
    Simulation(String),
    /// The GPU is missing, too small or lost.
    #[error("{0}")]
    Device(String),
    /// A result could not be written.
    #[error("{0}")]
    Disk(String),
}

/// A result with this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;
