//! The one table from a named use to its stage, access and layout. All barriers go through it.

use ash::vk::{self, AccessFlags as Access, ImageLayout as Layout, PipelineStageFlags as Stage};

use super::format::WHOLE_IMAGE;

#[derive(Clone, Copy)]
pub(super) enum Use {
    /// Contents that do not matter.
    Discarded,
    /// Any dispatch, with its indirect arguments, or any copy.
    Work,
    /// An image while it is copied, blitted or cleared.
    CopySource,
    CopyTarget,
    HostRead,
    /// A window's image: fresh from the swapchain, while the panel is drawn on it, and as it is handed back.
    Acquired,
    Attachment,
    Present,
}

impl Use {
    pub fn layout(self) -> Layout {
        self.describe().2
    }

    fn describe(self) -> (Stage, Access, Layout) {
        match self {
            Self::Discarded => (Stage::TOP_OF_PIPE, Access::empty(), Layout::UNDEFINED),
            Self::Work => (
                Stage::DRAW_INDIRECT | Stage::COMPUTE_SHADER | Stage::TRANSFER,
                Access::INDIRECT_COMMAND_READ
                    | Access::SHADER_READ
                    | Access::SHADER_WRITE
                    | Access::TRANSFER_READ
                    | Access::TRANSFER_WRITE,
                Layout::GENERAL,
            ),
            Self::CopySource => (Stage::TRANSFER, Access::TRANSFER_READ, Layout::TRANSFER_SRC_OPTIMAL),
            Self::CopyTarget => (Stage::TRANSFER, Access::TRANSFER_WRITE, Layout::TRANSFER_DST_OPTIMAL),
            Self::HostRead => (Stage::HOST, Access::HOST_READ, Layout::GENERAL),
            Self::Acquired => (Stage::TRANSFER, Access::empty(), Layout::UNDEFINED),
            Self::Attachment => (
                Stage::COLOR_ATTACHMENT_OUTPUT,
                Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
                Layout::COLOR_ATTACHMENT_OPTIMAL,
            ),
            Self::Present => (Stage::BOTTOM_OF_PIPE, Access::empty(), Layout::PRESENT_SRC_KHR),
        }
    }
}

/// Orders all memory use `before` ahead of all use `after`, and moves `image`, if given, between their layouts.
///
/// # Safety
/// `commands` must be recording, outside a render pass, and `image` must be in the layout of `before`.
pub(super) unsafe fn record(
    device: &ash::Device,
    commands: vk::CommandBuffer,
    image: Option<vk::Image>,
    before: Use,
    after: Use,
) {
    let ((source_stage, source, old_layout), (target_stage, target, new_layout)) =
        (before.describe(), after.describe());
    let memory = [vk::MemoryBarrier::default().src_access_mask(source).dst_access_mask(target)];
    let transition = image.map(|image| {
        vk::ImageMemoryBarrier::default()
            .image(image)
            .subresource_range(WHOLE_IMAGE)
            .src_access_mask(source)
            .dst_access_mask(target)
            .old_layout(old_layout)
            .new_layout(new_layout)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
    });
    let flags = vk::DependencyFlags::empty();
    // SAFETY: the caller's promises, and each row of the table pairs accesses with stages that can make them.
    unsafe {
        device.cmd_pipeline_barrier(commands, source_stage, target_stage, flags, &memory, &[], transition.as_slice())
    };
}
