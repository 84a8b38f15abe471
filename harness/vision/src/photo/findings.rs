//! The kinds of finding that several files here raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub TOO_BLURRED = "too-blurred",
        means "The photo is too blurred to show the panel's detail.",
        remedy "Focus the camera.";
    pub CLIPPED = "clipped",
        means "The photo's brightest colours are clipped.",
        remedy "Shorten the exposure.";
    pub TOO_NOISY = "too-noisy",
        means "The photo has too much noise or moire for the detail to stand out.",
        remedy "Move the camera closer, focus it, or lengthen the exposure.";
    pub TOO_DARK = "too-dark",
        means "The photo is too dark.",
        remedy "Lengthen the exposure.";
    pub DIRTY = "dirty",
        means "The photo has marks that may be dirt on the glass, or may be drawn.",
        remedy "Clean the glass, and shade it.";
    pub UNCLEAR = "unclear",
        means "The photo differs from the golden by too much to pass, and by too little to blame the board.",
        remedy "Look at the diff. A calibration or a reference photo tells the camera's doing from the board's.";
    pub OUT_OF_SHOT = "out-of-shot",
        means "Part of the panel is outside the photo.",
        remedy "Move the camera back.";
    pub GLARE = "glare",
        means "A reflection hides part of the panel.",
        remedy "Shade the panel, or tilt it away from the light.";
    pub EDGE_HIDDEN = "edge-hidden",
        means "The case hides an edge of the picture, or that edge is not drawn.",
        remedy "Photograph the panel square on, or ignore that edge.";
}
