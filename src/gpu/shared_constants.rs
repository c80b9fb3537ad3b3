//! Numbers that host and shaders must agree on. `build.rs` hands each to the shader compiler as a `uint` macro.

macro_rules! shared {
    ($($(#[$doc:meta])* $name:ident = $value:expr;)*) => {
        $($(#[$doc])* pub const $name: u32 = $value;)*

        #[allow(dead_code)] // read by build.rs
        pub const FOR_SHADERS: &[(&str, u32)] = &[$((stringify!($name), $name)),*];
    };
}

shared! {
    /// A work group covers a square of this many pixels a side.
    TILE_SIDE = 8;
}
