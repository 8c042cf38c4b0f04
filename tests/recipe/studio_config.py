"""A small studio's config, with a LUT for each shot."""

import numpy as np
import PyOpenColorIO as ocio

TEXT = """ocio_profile_version: 2
environment: {SHOT: $SHOT, GRADE: neutral}
search_path: luts
roles: {default: aces, scene_linear: aces, aces_interchange: aces, cie_xyz_d65_interchange: xyz}
displays:
  Monitor:
    - !<View> {name: Plain, view_transform: plain, display_colorspace: monitor}
    - !<View> {name: Warm, view_transform: plain, display_colorspace: monitor, looks: warm}
    - !<View> {name: Film, colorspace: film}
    - !<View> {name: Raw, colorspace: raw}
looks:
  - !<Look> {name: warm, process_space: cct, transform: !<CDLTransform> {slope: [1.05, 1, 0.95], sat: 0.9}}
  - !<Look> {name: shot, process_space: cct, transform: !<FileTransform> {src: $SHOT.cube, interpolation: linear}}
  - !<Look> {name: grade, process_space: cct, transform: !<FileTransform> {src: $GRADE.cube, interpolation: linear}}
  - !<Look> {name: lost, process_space: cct, transform: !<FileTransform> {src: lost.cube}}
view_transforms:
  - !<ViewTransform> {name: plain, from_scene_reference: !<BuiltinTransform> {style: UTILITY - ACES-AP0_to_CIE-XYZ-D65_BFD}}
display_colorspaces:
  - !<ColorSpace> {name: xyz}
  - !<ColorSpace> {name: monitor, from_display_reference: !<BuiltinTransform> {style: DISPLAY - CIE-XYZ-D65_to_sRGB}}
colorspaces:
  - !<ColorSpace> {name: aces}
  - !<ColorSpace> {name: raw, isdata: true}
  - !<ColorSpace> {name: cct, aliases: [grading], to_scene_reference: !<BuiltinTransform> {style: ACEScct_to_ACES2065-1}}
  - !<ColorSpace>
    name: house log
    to_scene_reference: !<GroupTransform>
      children:
        - !<LogAffineTransform> {base: 2, log_side_slope: 0.08, log_side_offset: 0.6, lin_side_offset: 0.006, direction: inverse}
        - !<MatrixTransform> {matrix: [0.7, 0.2, 0.1, 0, 0.05, 0.9, 0.05, 0, 0.02, 0.08, 0.9, 0, 0, 0, 0, 1]}
  - !<ColorSpace>
    name: film
    from_scene_reference: !<GroupTransform>
      children:
        - !<ColorSpaceTransform> {src: aces, dst: house log}
        - !<ExponentTransform> {value: 1.5}
"""  # noqa: E501


def write_gain(path, gain):
    path.write_text(f"LUT_1D_SIZE 2\n0 0 0\n{gain} {gain} {gain}\n")


def write_studio_config(folder):
    (folder / "luts").mkdir(parents=True)
    for name, gain in (("010", 0.9), ("020", 0.8), ("neutral", 1)):
        write_gain(folder / "luts" / f"{name}.cube", gain)
    (folder / "config.ocio").write_text(TEXT)
    return folder / "config.ocio"


def exactly(config, transform, signals):
    """OpenColorIO's own result, with none of lutgen's code in the way."""
    ocio.ClearAllCaches()
    pixels = np.array(signals, dtype=np.float32, order="C")
    processor = ocio.Config.CreateFromFile(str(config)).getProcessor(transform)
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE).applyRGB(pixels)
    return pixels.astype(float)
