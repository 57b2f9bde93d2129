//! Where a stream is cut into blocks. They start small and double with the history, up to a
//! twentieth of the window, and each later cut is also one of every smaller size.

pub const BLOCKS: usize = 20;
const LEAST_SIZE: usize = 32;

#[derive(Debug, Clone, Copy)]
pub struct Cuts {
    /// The size of a full block, which is cut into so many parts.
    pub full: usize,
    parts: usize,
    /// Whether the history is under half a window. A short window has full blocks even then.
    pub is_young: bool,
}

impl Cuts {
    /// Those in use after `seen` values, of which they make ten to twenty blocks.
    pub fn after(seen: usize, window: usize) -> Self {
        let (full, mut parts) = (window / BLOCKS, 1);
        while full / parts > seen / (BLOCKS / 2) && full / (2 * parts) >= LEAST_SIZE {
            parts *= 2;
        }
        Self { full, parts, is_young: full > seen / (BLOCKS / 2) }
    }

    pub fn are_full(self) -> bool {
        self.parts == 1
    }

    /// The first cut beyond `position`.
    pub fn next(self, position: usize) -> usize {
        let (within, full, parts) =
            ((position % self.full) as u128, self.full as u128, self.parts as u128);
        let part = ((within + 1) * parts).div_ceil(full);
        position - within as usize + (part * full / parts) as usize
    }

    pub fn holds(self, position: usize) -> bool {
        position == 0 || self.next(position - 1) == position
    }
}
