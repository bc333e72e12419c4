//! The BLAS decides CHOLMOD's speed, and a system's default is often the slow reference one.

use std::ffi::CStr;

/// One function each of OpenBLAS, MKL and BLIS.
const OF_TUNED_LIBRARIES: [&CStr; 3] = [c"openblas_get_config", c"mkl_get_version", c"bli_init"];

pub fn warn_of_a_slow_blas() {
    // SAFETY: the names end in a zero, and no function is called.
    let is_loaded =
        |name: &&CStr| unsafe { !libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()).is_null() };
    if !OF_TUNED_LIBRARIES.iter().any(is_loaded) {
        println!(
            "Warning: no tuned BLAS was found, so CHOLMOD may be five times too slow. On Debian, \
             install libopenblas0-serial.\n"
        );
    }
}
