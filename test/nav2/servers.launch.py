"""One half of a robot under Nav2: its `maps`, or its `navigation`."""

from ament_index_python.packages import get_package_share_directory
from launch.actions import GroupAction, IncludeLaunchDescription
from launch_ros.actions import Node, PushRosNamespace, SetParameter, SetRemap

from rescue_planner.ros.launching.descriptions import described, is_true

NAMES = "part", "namespace", "params_file", "map", "truth", "autostart", "crashable"
OWN_TF = [SetRemap("/tf", "tf"), SetRemap("/tf_static", "tf_static")]


def maps(map, truth, **_):
    """The laser sees `truth`, which may hold what Nav2's map lacks."""
    servers = {"map_server": (map, "map"), "truth_server": (truth, "truth")}
    return [
        SetParameter("bond_heartbeat_period", 0.0),
        *(
            Node(
                package="nav2_map_server",
                executable="map_server",
                name=name,
                parameters=[{"yaml_filename": file, "topic_name": topic}],
            )
            for name, (file, topic) in servers.items()
        ),
        Node(
            package="nav2_lifecycle_manager",
            executable="lifecycle_manager",
            name="lifecycle_manager_maps",
            parameters=[{"autostart": True, "node_names": list(servers), "bond_timeout": 0.0}],
        ),
    ]


def navigation(namespace, params_file, autostart, crashable, **_):
    """Only bonds notice a crash, and only a server in a process of its own can crash alone."""
    apart = is_true(crashable)
    arguments = {
        "namespace": namespace,
        "params_file": params_file,
        "autostart": autostart,
        "use_respawn": str(apart),
        "use_composition": str(not apart),
    }
    stock = f"{get_package_share_directory('nav2_bringup')}/launch/navigation_launch.py"
    container = Node(
        package="rclcpp_components",
        executable="component_container_isolated",
        name="nav2_container",
        parameters=[params_file.replace(".yaml", ".namespaced")],
        output="screen",
    )
    without_bonds = [SetParameter("bond_timeout", 0.0), SetParameter("bond_heartbeat_period", 0.0)]
    return [
        *([] if apart else [*without_bonds, container]),
        IncludeLaunchDescription(stock, launch_arguments=arguments.items()),
    ]


def actions(part, **arguments):
    nodes = {"maps": maps, "navigation": navigation}[part](**arguments)
    return [GroupAction([PushRosNamespace(arguments["namespace"]), *OWN_TF, *nodes])]


def generate_launch_description():
    return described(dict.fromkeys(NAMES, ("", "")), actions)
