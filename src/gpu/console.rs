//! The console that Windows opens for a program that was started by a double click. It has nothing to do with Vulkan,
//! and is here only because its calls are `unsafe`.

#[cfg(windows)]
use windows_sys::Win32::{System::Console, UI::WindowsAndMessaging as Dialogs};

/// Closes the console if no shell shares it. Returns whether it did, since messages then reach nobody.
pub fn leave_own_console() -> bool {
    cfg_select! {
        // SAFETY: the list has room for as many as it says. Rust's output does nothing once there is no console.
        windows => unsafe { Console::GetConsoleProcessList([0; 2].as_mut_ptr(), 2) == 1 && Console::FreeConsole() != 0 },
        _ => false,
    }
}

/// Shows a message in a box, for a program that has left its console.
#[cfg_attr(not(windows), expect(unused_variables))]
pub fn alert(message: &str) {
    #[cfg(windows)]
    {
        let [text, title] = [message, "Deepglass"].map(|text| text.encode_utf16().chain([0]).collect::<Vec<_>>());
        // SAFETY: both texts end in a zero, and outlive the call.
        unsafe { Dialogs::MessageBoxW(std::ptr::null_mut(), text.as_ptr(), title.as_ptr(), Dialogs::MB_ICONERROR) };
    }
}
