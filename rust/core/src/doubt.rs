//! Doubts about a fit, in plain words that say what to do.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Doubt {
    #[error(
        "k = {k} is at the lower edge of the range searched, so the method found no real optimum. Look at the Hill plot, or compare other methods."
    )]
    LowerEdge { k: usize },
    #[error(
        "k = {k} is at the upper edge of the range searched, so the method found no point where the tail begins. That is right if all the data is in the tail; otherwise compare other methods."
    )]
    UpperEdge { k: usize },
    #[error(
        "The bootstrap's first minimum, {k1} of {n1}, is at the edge of the range searched, so k is poorly determined. Compare other methods."
    )]
    BootstrapEdge { k1: usize, n1: usize },
}
