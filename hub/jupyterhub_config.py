"""JupyterHub for a class on one machine. docs/jupyterhub.md says how to set it up."""

import sys
from pathlib import Path

c = get_config()  # noqa: F821

# Who may log in: the accounts of this Unix group. Any other authenticator will do.
c.JupyterHub.authenticator_class = "pam"
c.PAMAuthenticator.allowed_groups = {"students"}

# Everything listens on this machine alone. Put a web server with HTTPS in front of port 8000.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:8081"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:8001"
c.Spawner.ip = "127.0.0.1"
exchange = {"RISKTHEORY_EXCHANGE": "http://127.0.0.1:8082"}

# A student's server runs under the student's account, and it alone touches their files.
# Without -P, a random.py in their home would take the place of Python's.
c.Spawner.cmd = [sys.executable, "-P", "-m", "risktheory_classroom.hub.student_server"]
c.Spawner.environment = exchange | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
c.Spawner.args = [
    "--MappingKernelManager.cull_idle_timeout=1200",  # frees the memory of closed notebooks
    "--ServerApp.shutdown_no_activity_timeout=7200",
]
c.Spawner.http_timeout = 180  # a whole class may log in within a minute

# The exchange hands out copies and takes in work. It runs as the owner of this folder.
assignments = Path(__file__).resolve().with_name("assignments")
if not assignments.is_dir() or assignments.stat().st_mode & 0o077:
    sys.exit(
        f"{assignments} must be a folder that only its owner can open, since it holds the "
        f"answers. Make it with: install -d -m 700 -o INSTRUCTOR {assignments}"
    )
c.JupyterHub.services = [
    {
        "name": "assignments",
        "command": [sys.executable, "-P", "-m", "risktheory_classroom.hub.exchange", "."],
        "cwd": str(assignments),
        "user": assignments.owner(),
        "environment": exchange,
    }
]
use_exchange = "access:services!service=assignments"
c.JupyterHub.load_roles = [
    {"name": "user", "scopes": ["self", use_exchange]},
    {"name": "server", "scopes": ["users:activity!user", "access:servers!server", use_exchange]},
]
