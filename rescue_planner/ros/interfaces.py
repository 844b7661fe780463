"""Builds, once, the message packages that this machine lacks, and makes them importable."""

import ctypes
import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from functools import cache
from importlib import invalidate_caches, metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

import rescue_planner
from rescue_planner.folders import cache_folder, share_folder

USES = "action_msgs builtin_interfaces geometry_msgs nav_msgs sensor_msgs std_msgs"
NO_ROS = "ROS 2 is not available; source an installation, or install this package's `ros` extra"
_CMAKE = """cmake_minimum_required(VERSION 3.20)
project({name})
include("{share}/cmake/generate_interfaces.cmake")
generate_interfaces({uses})
ament_package()
"""
_MANIFEST = """<package format="3">
  <name>{name}</name><version>0.0.0</version><description>Interfaces.</description>
  <maintainer email="none@rescue-planner.example">none</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""


def has_ros() -> bool:
    return find_spec("rclpy") is not None


@cache
def ensure_interfaces() -> None:
    if not has_ros():
        raise ImportError(NO_ROS)
    for name, source in missing_packages().items():
        _load(name, built(name, source))


def own_interfaces(module: str) -> ModuleSpec | None:
    """Finds `rescue_planner.msg`, `.srv` or `.action` for a user's own node, without stand-ins."""
    if not has_ros():
        raise ModuleNotFoundError(NO_ROS, name=module)
    _load("rescue_planner", built("rescue_planner", share_folder()))
    return PathFinder.find_spec(module, rescue_planner.__path__)


def missing_packages() -> dict[str, Path]:
    """The folder of definitions for each message package that is not installed."""
    stand_ins = share_folder() / "stand_ins"
    nav2 = stand_ins / distribution() / "nav2_msgs"
    sources = {"rescue_planner": share_folder(), "nav2_msgs": nav2}
    sources |= {folder.name: folder for folder in sorted((stand_ins / "common").iterdir())}
    return {name: source for name, source in sources.items() if not _is_installed(name)}


def built(name: str, source: Path, quiet: bool = False) -> Path:
    """The prefix into which the package is installed. Nodes that start together build it once."""
    definitions = sorted(
        file for kind in ("msg", "srv", "action") for file in source.glob(f"{kind}/*.{kind}")
    )
    contents = [f"{file.name}\n{file.read_text(encoding='utf-8')}" for file in definitions]
    digest = hashlib.sha256(repr((contents, sys.version_info[:2], _rclpy_version())).encode())
    folder = cache_folder() / "interfaces" / f"{name}-{digest.hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "complete").exists():
            if not quiet:
                print(f"Generating the {name} messages, needed only once ...", file=sys.stderr)
            _build(name, definitions, folder)
            (folder / "complete").touch()
    return folder / "install"


def _is_installed(name: str) -> bool:
    if name == "rescue_planner":  # `find_spec` would build them.
        return PathFinder.find_spec("rescue_planner.msg", rescue_planner.__path__) is not None
    return find_spec(name) is not None


def _rclpy_version() -> str:
    try:
        return metadata.version("rclpy")
    except metadata.PackageNotFoundError:
        return "9"


def distribution() -> str:
    """`humble`, `jazzy`, or `kilted`, which also stands for any later one."""
    major = _rclpy_version().split(".")[0]
    distro = os.environ.get("ROS_DISTRO") or {"3": "humble", "7": "jazzy"}.get(major)
    return distro if distro in ("humble", "jazzy") else "kilted"


def _build(name: str, definitions: list[Path], folder: Path) -> None:
    source, build, log = folder / "source", folder / "build", folder / "build.log"
    for stale in (source, build):
        shutil.rmtree(stale, ignore_errors=True)
    for file in definitions:
        (source / file.parent.name).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, source / file.parent.name / file.name)
    cmake_lists = _CMAKE.format(name=name, share=share_folder(), uses=USES)
    (source / "CMakeLists.txt").write_text(cmake_lists)
    (source / "package.xml").write_text(_MANIFEST.format(name=name))
    environment = dict(os.environ)
    for key in ("CMAKE_PREFIX_PATH", "AMENT_PREFIX_PATH"):
        environment[key] = os.pathsep.join(filter(None, (environment.get(key), sys.prefix)))
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment.get('PATH', '')}"
    settings = [f"-DCMAKE_INSTALL_PREFIX={folder / 'install'}", "-DCMAKE_INSTALL_RPATH=$ORIGIN"]
    settings += [f"-DPython3_EXECUTABLE={sys.executable}", "-DBUILD_TESTING=OFF"]
    settings += [f"-DPYTHON_ONLY={'ROS_DISTRO' not in os.environ}"]
    jobs = str(len(os.sched_getaffinity(0)))
    steps = [
        ["cmake", "-S", str(source), "-B", str(build), *settings],
        ["cmake", "--build", str(build), "-j", jobs],
        ["cmake", "--install", str(build)],
    ]
    with log.open("w") as output:
        try:
            for step in steps:
                subprocess.run(step, env=environment, stdout=output, stderr=output, check=True)
        except (OSError, subprocess.CalledProcessError):
            raise ImportError(
                f"cannot generate the {name} messages, which needs cmake, make, a C++ compiler "
                f"and Python's headers; see {log}"
            ) from None
    shutil.rmtree(build)


def _load(name: str, prefix: Path) -> None:
    """ROS opens libraries by bare name, which finds those that are loaded already."""
    for library in sorted(prefix.glob("lib/lib*.so")):
        ctypes.CDLL(str(library), os.RTLD_LAZY | os.RTLD_LOCAL)
    package = next(prefix.glob(f"**/*-packages/{name}"))
    if name == "rescue_planner":
        rescue_planner.__path__.append(str(package))
    else:
        sys.path.append(str(package.parent))
    invalidate_caches()
