//! Text to tree, and back. Knows neither salsa nor LSP.
