//! The Vulkan loader and instance, and the validation layer's messages.

use std::ffi::{CStr, c_void};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ash::{ext, khr, vk};
use winit::raw_window_handle::RawDisplayHandle;

use crate::error::{Error, Result};
use crate::system::{System, Tool};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// The cause, and the cure on this system.
pub(super) fn no_driver(cause: &str) -> Error {
    Error::System(format!("{cause}. {}", System::OURS.how_to_install(Tool::Driver)))
}

/// By the loader's name, or else from where installers leave it.
fn load_vulkan() -> Result<ash::Entry> {
    let sdk = std::env::var_os("VULKAN_SDK").map(PathBuf::from).filter(|sdk| sdk.is_absolute());
    // SAFETY: the system's Vulkan is trusted, and the entry keeps it loaded for as long as the instance.
    unsafe {
        ash::Entry::load().or_else(|error| {
            let libraries = System::OURS.vulkan_libraries(sdk.as_deref(), std::env::home_dir().as_deref());
            let found = libraries.iter().find_map(|library| ash::Entry::load_from(library).ok());
            found.ok_or_else(|| no_driver(&format!("Vulkan is not installed ({error})")))
        })
    }
}

pub(super) struct Instance {
    pub entry: ash::Entry,
    pub raw: ash::Instance,
    /// Whether objects can be named and passes labelled.
    pub has_debug_utils: bool,
    messenger: vk::DebugUtilsMessengerEXT,
    /// Validation messages and leaks so far. Boxed because the layer keeps its address.
    faults: Box<AtomicUsize>,
    validating: bool,
}

impl Instance {
    pub fn new(display: Option<RawDisplayHandle>, validating: bool) -> Result<Self> {
        let entry = load_vulkan()?;
        // SAFETY: a query with no arguments.
        let offered = unsafe { entry.enumerate_instance_extension_properties(None) }?;

        let mut extensions = match display {
            Some(display) => ash_window::enumerate_required_extensions(display)?.to_vec(),
            None => Vec::new(),
        };
        let has_debug_utils = validating || offers(&offered, ext::debug_utils::NAME);
        if has_debug_utils {
            extensions.push(ext::debug_utils::NAME.as_ptr());
        }
        // The loader hides MoltenVK unless asked for it.
        let mut flags = vk::InstanceCreateFlags::empty();
        if offers(&offered, khr::portability_enumeration::NAME) {
            extensions.push(khr::portability_enumeration::NAME.as_ptr());
            flags = vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        if validating {
            extensions.push(ext::validation_features::NAME.as_ptr());
        }

        let application =
            vk::ApplicationInfo::default().application_name(c"Deepglass").api_version(vk::API_VERSION_1_1);
        let layers = [VALIDATION_LAYER.as_ptr()];
        let mut features = vk::ValidationFeaturesEXT::default()
            .enabled_validation_features(&[vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION]);
        let mut info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .flags(flags)
            .enabled_extension_names(&extensions);
        if validating {
            info = info.enabled_layer_names(&layers).push_next(&mut features);
        }
        // SAFETY: everything that `info` points to outlives the call.
        let raw = unsafe { entry.create_instance(&info, None) }.map_err(explain_failure)?;

        let messenger = vk::DebugUtilsMessengerEXT::null();
        let mut instance = Self { entry, raw, has_debug_utils, messenger, faults: Box::default(), validating };
        if validating {
            instance.listen_to_validation()?;
        }
        Ok(instance)
    }

    fn listen_to_validation(&mut self) -> Result<()> {
        use vk::{DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type};
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(Type::VALIDATION | Type::PERFORMANCE)
            .pfn_user_callback(Some(on_message))
            .user_data(std::ptr::from_ref(&*self.faults).cast_mut().cast());
        // SAFETY: the extension is enabled, and the counter lives until after the messenger is destroyed.
        self.messenger = unsafe {
            ext::debug_utils::Instance::new(&self.entry, &self.raw).create_debug_utils_messenger(&info, None)
        }?;
        Ok(())
    }

    pub fn report_leak(&self, name: &str) {
        if self.validating {
            eprintln!("validation: the allocation \"{name}\" was never freed");
            self.faults.fetch_add(1, Relaxed);
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the device and surfaces hold this instance, so they are gone. A messenger exists only if validating.
        unsafe {
            if self.validating {
                ext::debug_utils::Instance::new(&self.entry, &self.raw)
                    .destroy_debug_utils_messenger(self.messenger, None);
            }
            self.raw.destroy_instance(None);
        }
        // Only whoever asked for validation gets here with a fault, and wants it to be fatal.
        let faults = self.faults.load(Relaxed);
        assert!(faults == 0 || std::thread::panicking(), "Vulkan validation reported {faults} faults");
    }
}

pub(super) fn offers(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

fn explain_failure(result: vk::Result) -> Error {
    match result {
        vk::Result::ERROR_LAYER_NOT_PRESENT => Error::System(format!(
            "validation needs the Khronos layer. {}",
            System::OURS.how_to_install(Tool::ValidationLayer)
        )),
        _ => no_driver(&format!("no usable Vulkan driver was found ({result:?})")),
    }
}

unsafe extern "system" fn on_message(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    faults: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes valid data, and `faults` is the counter that `listen_to_validation` registered.
    let (message, faults) = unsafe { ((*data).message_as_c_str(), &*faults.cast::<AtomicUsize>()) };
    let message = message.unwrap_or_default().to_string_lossy();
    // A window may change size between our query and the layer's own. No program can prevent that race.
    if !message.contains("VUID-VkSwapchainCreateInfoKHR-imageExtent-01274") {
        eprintln!("validation: {message}");
        faults.fetch_add(1, Relaxed);
    }
    vk::FALSE
}
