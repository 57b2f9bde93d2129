//! Everything that can go wrong, in words meant for the user.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The data cannot be used.
    #[error("{0}")]
    Data(String),
    /// The data is usable, but this method finds no threshold in it.
    #[error("{0}")]
    Undecided(String),
    /// A setting is outside its range.
    #[error("{0}")]
    Setting(String),
    #[error("not enough memory for {:.1} GB more; pass k_max so that only the largest values are kept", *bytes as f64 / 1e9)]
    Memory { bytes: usize },
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;
