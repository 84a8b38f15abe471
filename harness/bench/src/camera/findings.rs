//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub CAMERA_UNLOCKED = "camera-unlocked",
        means "The camera would not hold its exposure, focus or white balance.",
        remedy "Use another camera, or set `lock: false` and trust no measured brightness.";
    pub CAMERA_FROZEN = "camera-frozen",
        means "The camera sends only frames that it took earlier.",
        remedy "Plug the camera in again, or raise its `latency`.";
    pub BAD_PHOTO = "bad-photo",
        means "The camera's file is not a picture or a video that can be read.",
        remedy "Check the path, or save the file as PNG or JPEG.";
    pub CAMERA_FORMAT = "camera-format",
        means "The camera cannot give the size, rate or format that the rig asks for.",
        remedy "Ask for one that the camera offers, and the same one in every rig that shares it.";
}
