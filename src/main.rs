fn main() -> std::process::ExitCode {
    // Outside a desktop session, Mesa's layer for choosing a device looks for Wayland and prints
    // "error: XDG_RUNTIME_DIR is invalid", which passes for an error of ours. It is turned off
    // unless the user steers it.
    let settings = ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"];
    if cfg!(target_os = "linux") && settings.iter().all(|name| std::env::var_os(name).is_none_or(|set| set.is_empty()))
    {
        // SAFETY: no other thread has been started, so none reads the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    cutwave::cli::main(std::env::args_os()).into()
}
