//! What the reader of files needs of the core: the scan of plain blocks, and the codes for missing.

pub mod codes;
pub mod plain;
