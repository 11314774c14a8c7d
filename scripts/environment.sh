# Sourced by the other scripts. `enter_environment EXTRAS` makes .venv in the checkout, installs the
# package there with those extras, and puts it on PATH. Set PYTHON to choose the interpreter.

checkout="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"

supported_python() {
  local python
  for python in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python3.10}; do
    if "$python" -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 14))' 2>/dev/null; then
      echo "$python"
      return
    fi
  done
  echo "The ROS wheels need Python 3.10 to 3.14. Install one, and name it in PYTHON." >&2
  return 1
}

enter_environment() {
  local extras="$1" venv="$checkout/.venv" python
  local installed="$venv/installed-$extras.toml"
  if [ "$(uname -sm)" != "Linux x86_64" ]; then
    echo "The ROS wheels exist only for x86-64 Linux. Use a ROS workspace: see docs/install.md." >&2
    return 1
  fi
  # A ROS installation sourced in this shell must not mix with the wheels.
  unset PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH RMW_IMPLEMENTATION ROS_DISTRO
  unset _ROS_WHEELS_BOOTSTRAP_COMPLETE
  if [ -n "${LD_LIBRARY_PATH:-}" ]; then
    LD_LIBRARY_PATH="$(tr : '\n' <<<"$LD_LIBRARY_PATH" | sed '\|^/opt/ros/|d' | paste -sd:)"
  fi
  export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST

  if [ ! -x "$venv/bin/pip" ]; then
    python="$(supported_python)"
    "$python" -m venv "$venv"
  fi
  if ! cmp -s "$checkout/pyproject.toml" "$installed"; then
    echo "Installing pivot_ros[$extras] into $venv; this takes a few minutes, once." >&2
    "$venv/bin/pip" install --quiet --editable "$checkout[$extras]"
    cp "$checkout/pyproject.toml" "$installed"
  fi
  export PATH="$venv/bin:$PATH"
}
