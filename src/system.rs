//! What differs between operating systems, as plain values, so that any one of them can test all.

use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    /// And the other Unixes.
    Linux,
    MacOs,
    Windows,
}

/// Something that the user may have to install.
#[derive(Clone, Copy)]
pub enum Tool {
    Driver,
    ValidationLayer,
    Ffmpeg,
}

impl System {
    pub const OURS: Self = match (cfg!(windows), cfg!(target_os = "macos")) {
        (true, _) => Self::Windows,
        (_, true) => Self::MacOs,
        _ => Self::Linux,
    };

    pub fn how_to_install(self, tool: Tool) -> &'static str {
        match (tool, self) {
            (Tool::Driver, Self::Linux) => {
                "Install your GPU's Vulkan driver, or a software one. On Debian and Ubuntu: \
                 sudo apt-get install libvulkan1 mesa-vulkan-drivers"
            }
            (Tool::Driver, Self::MacOs) => "Install the Vulkan SDK, or: brew install vulkan-loader molten-vk",
            (Tool::Driver, Self::Windows) => "Install the latest driver from your GPU's maker, which includes Vulkan",
            (Tool::ValidationLayer, Self::Linux) => {
                "On Debian and Ubuntu: sudo apt-get install vulkan-validationlayers"
            }
            (Tool::ValidationLayer, _) => "It comes with the Vulkan SDK",
            (Tool::Ffmpeg, Self::Linux) => "On Debian and Ubuntu: sudo apt-get install ffmpeg",
            (Tool::Ffmpeg, Self::MacOs) => "To install it: brew install ffmpeg",
            (Tool::Ffmpeg, Self::Windows) => "To install it: winget install ffmpeg",
        }
    }

    /// Where Vulkan may be if the system does not find it by its name. `sdk` is `$VULKAN_SDK`.
    ///
    /// macOS searches none of the folders that its installers use. MoltenVK also works with no loader, and so comes last.
    pub fn vulkan_libraries(self, sdk: Option<&Path>, home: Option<&Path>) -> Vec<PathBuf> {
        let of_sdk = sdk.map(|sdk| sdk.join("lib"));
        let (folders, names): (Vec<PathBuf>, &[&str]) = match self {
            Self::Windows => return Vec::new(),
            Self::Linux => (of_sdk.into_iter().collect(), &["libvulkan.so.1"]),
            Self::MacOs => {
                let shared = ["/opt/homebrew/lib", "/usr/local/lib", "/opt/local/lib"].map(PathBuf::from);
                let folders = of_sdk.into_iter().chain(shared).chain(home.into_iter().flat_map(sdks_in_home));
                (folders.collect(), &["libvulkan.1.dylib", "libMoltenVK.dylib"])
            }
        };
        names.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name))).collect()
    }

    /// `word` as the system's shells read it back. On Windows those are cmd and PowerShell.
    pub fn quoted(self, word: &str) -> String {
        // PowerShell makes a list of words with commas.
        let plain = if self == Self::Windows { "_-+=./:\\" } else { "_-+=./:,@%" };
        if !word.is_empty() && word.chars().all(|letter| letter.is_ascii_alphanumeric() || plain.contains(letter)) {
            return word.into();
        }
        if self != Self::Windows {
            return format!("'{}'", word.replace('\'', r"'\''"));
        }
        // Backslashes count double before a quote, and only there.
        let before_quote = |part: &str| format!("{part}{}", &part[part.trim_end_matches('\\').len()..]);
        format!("\"{}\"", word.split('"').map(before_quote).collect::<Vec<_>>().join("\"\""))
    }
}

/// The SDK's installer puts each version in a folder of its own. The newest comes first.
fn sdks_in_home(home: &Path) -> Vec<PathBuf> {
    let versions = std::fs::read_dir(home.join("VulkanSDK")).into_iter().flatten().flatten();
    let mut versions: Vec<_> = versions.collect();
    versions.sort_by_cached_key(|version| {
        version.file_name().to_string_lossy().split('.').map(|part| part.parse::<u32>().ok()).collect::<Vec<_>>()
    });
    versions.iter().rev().map(|version| version.path().join("macOS/lib")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_quoted_only_where_a_shell_needs_it() {
        let quoted = |system: System, words: [&str; 4]| words.map(|word| system.quoted(word));
        assert_eq!(
            quoted(System::Linux, ["--center=1,2", "", "it's $HOME", r"a\b"]),
            ["--center=1,2", "''", r"'it'\''s $HOME'", r"'a\b'"]
        );
        assert_eq!(
            quoted(System::Windows, ["--center=1,2", r"C:\scans\a.nii", r"C:\my scans\", r#"a\"b&c"#]),
            [r#""--center=1,2""#, r"C:\scans\a.nii", r#""C:\my scans\\""#, r#""a\\""b&c""#]
        );
    }

    #[test]
    fn on_a_mac_every_loader_is_tried_before_moltenvk_alone() {
        let home = tempfile::tempdir().unwrap();
        for version in ["1.3.99.0", "1.3.290.0"] {
            std::fs::create_dir_all(home.path().join("VulkanSDK").join(version)).unwrap();
        }
        let found = System::MacOs.vulkan_libraries(Some(Path::new("/sdk")), Some(home.path()));
        let place = |path: &str| found.iter().position(|own| own.ends_with(path)).unwrap();
        let expected = [
            "/sdk/lib/libvulkan.1.dylib",
            "/opt/homebrew/lib/libvulkan.1.dylib",
            "/usr/local/lib/libvulkan.1.dylib",
            "1.3.290.0/macOS/lib/libvulkan.1.dylib",
            "1.3.99.0/macOS/lib/libvulkan.1.dylib",
            "/opt/homebrew/lib/libMoltenVK.dylib",
        ];
        assert!(expected.map(place).is_sorted(), "{found:?}");
    }
}
