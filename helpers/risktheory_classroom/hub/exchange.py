"""The hub's service that hands out copies and takes in work: `python -m` this, with a folder.

It never opens a student's home. Their own server calls it, and the hub says whose server that is.
"""

import argparse
import asyncio
import json
import logging
import os
from pathlib import Path
from urllib.parse import urlsplit

from jupyterhub.services.auth import HubAuth
from tornado import web

from risktheory_classroom.hub.desk import Desk, desks
from risktheory_classroom.hub.terms import ADDRESS_VARIABLE, MOST_BYTES

_SCOPE = "access:services!service=assignments"


class _Handler(web.RequestHandler):
    """A ValueError is the student's to read, and is sent to them as plain text."""

    async def prepare(self) -> None:
        hub = self.settings["hub"]
        token = self.request.headers.get("Authorization", "").removeprefix("Bearer ")
        user = await hub.user_for_token(token, sync=False) if token else None
        if not user or user["kind"] != "user" or not hub.check_scopes({_SCOPE}, user):
            raise web.HTTPError(403)
        self.desks = desks(self.settings["folder"], user["name"])
        self.set_header("Content-Type", "application/octet-stream")

    def _desk(self) -> Desk:
        name = self.get_query_argument("assignment", strip=False)
        if name not in self.desks:
            raise ValueError(f"There is no assignment {name} for you.")
        return self.desks[name]

    def _refuse(self, error: ValueError) -> None:
        self.set_status(409)
        self.finish(str(error))

    def get(self, what: str) -> None:
        try:
            if what == "copy":
                self.finish(self._desk().copy(self.get_query_argument("file", strip=False)))
            elif what == "feedback":
                self.finish(self._desk().feedback())
            else:
                self.finish(json.dumps([desk.offer() for desk in self.desks.values()]))
        except ValueError as error:
            self._refuse(error)

    def put(self, _what: str) -> None:
        try:
            self._desk().take_in(self.request.body)
        except ValueError as error:
            self._refuse(error)


async def _serve(folder: Path, host: str, port: int) -> None:
    routes = [(r"/(assignments|copy|feedback|work)", _Handler)]
    application = web.Application(routes, hub=HubAuth(), folder=folder)
    application.listen(port, host, max_body_size=MOST_BYTES)
    await asyncio.Event().wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds assignment folders")
    folder = parser.parse_args().folder.resolve()
    address = urlsplit(os.environ.get(ADDRESS_VARIABLE, ""))
    if not folder.is_dir():
        parser.error(f"there is no folder {folder}")
    if not (address.hostname and address.port):
        parser.error(f"set {ADDRESS_VARIABLE} to an address such as http://127.0.0.1:8082")
    logging.basicConfig(format="[assignments %(asctime)s] %(message)s")
    asyncio.run(_serve(folder, address.hostname, address.port))


if __name__ == "__main__":
    main()
