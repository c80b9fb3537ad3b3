"""Times Deepglass beside VTK on NIfTI volumes, and beside Fractalshades on .kfr or rust-fractal locations.

    apt-get install xvfb libgl1-mesa-dri libgmp-dev libmpfr-dev libmpc-dev
    pip install vtk nibabel fractalshades==1.2.1 'numpy==2.2.*'
    xvfb-run -a python scripts/compare_peers.py [--binary PATH] FILE...
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

# Value, red, green, blue, and the opacity of a millimetre.
Point = tuple[float, float, float, float, float]
WIDTH, HEIGHT = 640, 360
SIDE, ORBIT_FRAMES = 512, 12
AMBIENT, DIFFUSE, SPECULAR, POWER = 0.2, 0.8, 0.2, 20


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def deepglass(binary: str, *arguments: str) -> str:
    return subprocess.run([binary, *arguments], check=True, capture_output=True, text=True).stdout


def transfer(low: float, high: float) -> list[Point]:
    if low <= -1000:
        return [(150, 0.7, 0.3, 0.2, 0), (500, 0.95, 0.9, 0.8, 0.5), (high, 1, 1, 1, 0.8)]
    span = high - low
    return [(low + 0.12 * span, 0.5, 0.3, 0.25, 0), (low + 0.4 * span, 0.95, 0.8, 0.7, 0.3), (high, 1, 1, 1, 0.6)]


def vtk_frame_ms(path: str, caster: str, mode: str, points: list[Point]) -> float:
    import nibabel
    import vtk
    from vtk.util import numpy_support

    scan = nibabel.as_closest_canonical(nibabel.load(path))
    voxels, spacing = scan.dataobj[...], [float(size) for size in scan.header.get_zooms()]
    grid = vtk.vtkImageData(dimensions=voxels.shape, spacing=spacing)
    grid.point_data.SetScalars(numpy_support.numpy_to_vtk(voxels.flatten("F"), deep=True))
    kind = vtk.vtkFixedPointVolumeRayCastMapper if caster == "CPU" else vtk.vtkGPUVolumeRayCastMapper
    mapper = kind(auto_adjust_sample_distances=False, sample_distance=min(spacing) / 2, blend_mode=int(mode == "mip"))
    mapper.SetInputData(grid)

    look = vtk.vtkVolumeProperty(ambient=AMBIENT, diffuse=DIFFUSE, specular=SPECULAR, specular_power=POWER)
    look.SetShade(mode == "lit")
    look.SetInterpolationTypeToLinear()
    colours, opacities = vtk.vtkColorTransferFunction(), vtk.vtkPiecewiseFunction()
    for point in points:
        colours.AddRGBPoint(*point[:4])
        opacities.AddPoint(point[0], point[4])
    look.SetColor(colours)
    look.SetScalarOpacity(opacities)

    stage = vtk.vtkRenderer()
    stage.AddVolume(vtk.vtkVolume(mapper=mapper, property=look))
    stage.active_camera = vtk.vtkCamera(position=(0, 1, 0), view_up=(0, 0, 1), view_angle=30)
    stage.ResetCamera()
    window = vtk.vtkRenderWindow(size=(SIDE, SIDE), off_screen_rendering=True, multi_samples=0)
    window.AddRenderer(stage)

    def next_frame() -> None:
        stage.active_camera.Azimuth(360 / ORBIT_FRAMES)
        stage.ResetCameraClippingRange()
        window.Render()
        window.WaitForCompletion()

    next_frame()
    return 1e3 * statistics.median(seconds(next_frame) for _ in range(ORBIT_FRAMES))


def compare_volume(binary: str, path: str) -> None:
    info = json.loads(deepglass(binary, "info", path, "--json"))
    low, high = info["min"], info["max"]
    for mode in ("mip", "dvr", "lit"):
        points: list[Point] = [(low, 0, 0, 0, 1), (high, 1, 1, 1, 1)] if mode == "mip" else transfer(low, high)
        options = {
            "size": f"{SIDE}x{SIDE}",
            "samples": "1",
            "mode": "mip" if mode == "mip" else "dvr",
            "window": f"{low},{high}",
            "shade": str(mode == "lit").lower(),
            "lighting": f"{AMBIENT},{DIFFUSE},{SPECULAR},{POWER}",
            "colour-points": ",".join(":".join(map(str, point[:4])) for point in points),
            "opacity-points": ",".join(f"{point[0]}:{point[4]}" for point in points),
            "opacity-unit": "1",
        }
        report = deepglass(binary, "bench", path, "--json", *(f"--{key}={value}" for key, value in options.items()))
        ours = json.loads(report)["frame_ms"]
        theirs = {caster: vtk_frame_ms(path, caster, mode, points) for caster in ("CPU", "GPU")}
        ratios = ", ".join(f"VTK {caster} {ms:.0f} ms ({ms / ours:.1f}x)" for caster, ms in theirs.items())
        print(f"{Path(path).name} {mode}: {ours:.0f} ms, {ratios}", flush=True)


def fractalshades_picture(centre: str, zoom: str, limit: int) -> None:
    import mpmath
    from fractalshades import Fractal_plotter, colors, models, postproc, projection, settings
    from fractalshades.colors import layers

    settings.no_newton = True
    real, imaginary = centre.split(",")
    width = mpmath.mpf(4 * WIDTH / HEIGHT) / mpmath.mpf(zoom)
    with tempfile.TemporaryDirectory() as folder:
        model = models.Perturbation_mandelbrot(folder)
        view = {"x": real, "y": imaginary, "dx": str(width), "nx": WIDTH, "xy_ratio": WIDTH / HEIGHT, "theta_deg": 0.0}
        model.zoom(precision=20 - int(mpmath.log10(width)), projection=projection.Cartesian(), **view)
        accuracy = {"M_divergence": 256.0, "epsilon_stationnary": 1e-3, "BLA_eps": 1e-6, "interior_detect": False}
        model.calc_std_div(calc_name="escape", subset=None, max_iter=limit, **accuracy)
        measures = postproc.Postproc_batch(model, "escape")
        measures.add_postproc("smooth", postproc.Continuous_iter_pp())
        plotter = Fractal_plotter(measures)
        plotter.add_layer(layers.Color_layer("smooth", "np.log(x)", colors.cmap_register["atoll"], [0.0, 0.2]))
        plotter.plot()


def compare_location(binary: str, path: str) -> None:
    info = json.loads(deepglass(binary, "info", path, "--json"))
    with tempfile.TemporaryDirectory() as folder:
        command = ["render", path, f"--size={WIDTH}x{HEIGHT}", "--samples=1", "-o", f"{folder}/ours.png"]
        ours = statistics.median(seconds(lambda: deepglass(binary, *command)) for _ in range(3))
    # Its first picture pays for Numba's compilation.
    times = [seconds(lambda: fractalshades_picture(info["center"], info["zoom"], info["iterations"])) for _ in range(2)]
    print(f"{Path(path).name}: {ours:.2f} s, Fractalshades {times[1]:.2f} s ({times[1] / ours:.1f}x)", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--binary", default=str(Path(__file__).parent.parent / "target/release/deepglass"))
    arguments = parser.parse_args()
    for file in arguments.files:
        (compare_volume if ".nii" in file.lower() else compare_location)(arguments.binary, file)
