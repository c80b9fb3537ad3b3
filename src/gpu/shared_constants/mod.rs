//! Numbers that host and shaders must agree on. `build.rs` hands each to the shader compiler as a `uint` macro.

// Some are used by shaders alone.
macro_rules! shared {
    ($list:ident: $($(#[$doc:meta])* $name:ident = $value:expr;)*) => {
        $($(#[$doc])* #[allow(dead_code)] pub const $name: u32 = $value;)*

        #[allow(dead_code)] // read by build.rs
        pub const $list: &[(&str, u32)] = &[$((stringify!($name), $name)),*];
    };
}

mod fractal;
mod volume;

pub use self::fractal::*;
pub use self::volume::*;

shared! {
    FOR_BOTH:

    /// A work group covers a square of this many pixels a side.
    TILE_SIDE = 8;
    GROUP_SIZE = TILE_SIDE * TILE_SIDE;

    /// The multiply-add kernel's independent chains, and the steps that each takes in a round.
    PEAK_CHAINS = 16;
    PEAK_STEPS = 16;

    /// The colours of the cost map.
    HEAT_TEXELS = 256;
}
