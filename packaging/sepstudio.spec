# PyInstaller's description of the one-folder bundle. Build it with `python run.py bundle`.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

HERE = Path(SPECPATH)
# SciPy's parts and the subcommands are imported by name, on first use.
SCIPY = ["cluster.hierarchy", "fft", "linalg", "ndimage", "optimize", "signal", "sparse.linalg", "special"]
# The libraries use these if they happen to be installed. SepStudio needs none of them.
OPTIONAL = [
    "IPython", "PIL", "bottleneck", "charset_normalizer", "matplotlib", "mpl_toolkits", "pandas", "pkg_resources",
    "demucs", "huggingface_hub", "tqdm",  # The extra for Demucs stays out.
    "pygments", "pyparsing", "pytest", "readline", "sklearn", "threadpoolctl", "tkinter", "torch", "yaml",
]

analysis = Analysis(
    [str(HERE / "launcher.py")],
    pathex=[str(HERE.parent)],
    datas=[
        (str(HERE.parent / "resources"), "sepstudio/data"),
        (str(HERE.parent / "docs"), "sepstudio/data/manual"),
        *collect_data_files("pyroomacoustics", includes=["**/*.json"]),
    ],
    hiddenimports=[
        *collect_submodules("sepstudio.cli"),
        *collect_submodules("sepstudio.gui.editors"),
        *(f"scipy.{part}" for part in SCIPY),
    ],
    excludes=OPTIONAL,
    runtime_hooks=[str(HERE / "find_portaudio.py")] if sys.platform == "linux" else [],
)
analysis.datas = [entry for entry in analysis.datas if "translations" not in Path(entry[0]).parts]
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="sepstudio",
    hide_console="hide-early" if sys.platform == "win32" else None,
)
folder = COLLECT(program, analysis.binaries, analysis.datas, name="sepstudio")
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="SepStudio.app",
        bundle_identifier="org.sepstudio.SepStudio",
        info_plist={
            # Without this, macOS denies the microphone and does not ask.
            "NSMicrophoneUsageDescription": "SepStudio records the sound that you want to separate.",
            "NSHighResolutionCapable": True,
            "LSBackgroundOnly": False,  # PyInstaller sets it for a program that has a console.
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": "SepStudio project",
                    "CFBundleTypeRole": "Editor",
                    "CFBundleTypeExtensions": ["sepstudio"],
                    "LSHandlerRank": "Owner",
                },
                {
                    "CFBundleTypeName": "Recording",
                    "CFBundleTypeRole": "Viewer",
                    "LSItemContentTypes": ["public.audio", "public.movie", "public.folder"],
                    "LSHandlerRank": "Alternate",
                },
            ],
        },
    )
