//! Each system's C library rounds the last bit of these functions in its own way, and fitting a model
//! magnifies that. In a bundled program they replace the system's, so that all give the same tables.

use std::mem::MaybeUninit;

macro_rules! replace {
    ($signature:tt: $($name:ident)*) => { $(replace!(@one $name = $name $signature);)* };
    (@one $symbol:ident = $name:ident [$($argument:ident),* : $float:ty]) => {
        // SAFETY: it has the signature and the meaning of the C function of that name.
        #[cfg_attr(bundled, unsafe(no_mangle))]
        extern "C" fn $symbol($($argument: $float),*) -> $float {
            libm::$name($($argument),*)
        }
    };
}

replace!([x: f64]: exp exp2 expm1 log log2 log10 log1p cbrt);
replace!([x: f64]: sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
replace!([x, y: f64]: pow atan2 hypot);
replace!([x: f32]: expf exp2f logf log2f log10f sinf cosf tanf acosf);
replace!([x, y: f32]: powf atan2f hypotf);
// The name that it has on Windows.
replace!(@one _hypot = hypot [x, y: f64]);

/// Compilers join a sine and a cosine of one angle into a call of this.
// SAFETY: as above; C's two pointers are to distinct numbers of the caller's.
#[cfg_attr(bundled, unsafe(no_mangle))]
extern "C" fn sincos(x: f64, sine: &mut MaybeUninit<f64>, cosine: &mut MaybeUninit<f64>) {
    sine.write(libm::sin(x));
    cosine.write(libm::cos(x));
}

/// `powi` with an exponent that varies. The compiler makes that a call of `pow` on Windows, and of these
/// elsewhere, where they would multiply step by step.
// SAFETY: they have the signatures and the meanings of the compiler's own, which are weak symbols.
#[cfg(not(windows))]
#[cfg_attr(bundled, unsafe(no_mangle))]
extern "C" fn __powidf2(x: f64, n: i32) -> f64 {
    libm::pow(x, n.into())
}

#[cfg(not(windows))]
#[cfg_attr(bundled, unsafe(no_mangle))]
extern "C" fn __powisf2(x: f32, n: i32) -> f32 {
    libm::powf(x, n as f32)
}
