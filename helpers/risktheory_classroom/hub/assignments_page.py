"""The page on which a student finds their assignments, hands them in and reads the feedback."""

import asyncio
from collections.abc import Iterator
from datetime import datetime
from html import escape
from urllib.parse import quote, urlencode

from jupyter_server.base.handlers import JupyterHandler
from tornado import web

from risktheory_classroom.hub.homework import FOLDER, Homework
from risktheory_classroom.hub.terms import MOST_FILES, Offer

PATH = "assignments"  # after the address of the student's server
_HEAD = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>Assignments</title>
<style>
body {font: 16px/1.5 system-ui, sans-serif; max-width: 46em; margin: 2em auto; padding: 0 1em}
h2 {margin-top: 1.6em; border-bottom: 1px solid #ccc} li span {color: #555}
button {font: inherit; padding: .3em 1.2em} [role] {border-left: 4px solid; padding: .2em .7em}
[role=status] {border-color: #009E73} [role=alert] {border-color: #D55E00}
</style><h1>Assignments</h1>"""


def _when(time: float) -> str:
    return f"{datetime.fromtimestamp(time).astimezone():%d %b %Y, %H:%M:%S %Z}"


def _alert(text: str) -> str:
    return f'<p role="alert">{escape(text)}</p>'


class AssignmentsPage(JupyterHandler):
    def initialize(self, homework: Homework) -> None:
        self._homework = homework

    def _assignment(self, offer: Offer, form: str) -> Iterator[str]:
        yield f"<h2>{escape(offer.name)}</h2>"
        try:
            self._homework.fetch(offer)
        except (ValueError, OSError) as error:
            yield _alert(f"Your copy could not be put in {FOLDER}/{offer.name}. {error}")
        saved = {x: path.stat().st_mtime for x, path in self._homework.files(offer.name).items()}
        yield "<ul>"
        for name in list(saved)[:MOST_FILES]:
            link = escape(self.base_url + quote(f"lab/tree/{FOLDER}/{offer.name}/{name}"))
            time = _when(saved[name])
            yield f'<li><a href="{link}">{escape(name)}</a> <span>saved {time}</span></li>'
        yield "</ul>"
        if offer.handed_in is None:
            yield "<p>Not handed in.</p>"
        else:
            yield f'<p role="status">Handed in {_when(offer.handed_in)}.</p>'
            if max(saved.values(), default=0) > offer.handed_in and not offer.closed:
                yield _alert("You have saved since then. Hand in again to send those changes.")
        if offer.returned:
            yield f'<p><a href="?{urlencode({"feedback": offer.name})}">Read your feedback</a></p>'
        if offer.closed:
            yield "<p>This assignment is closed.</p>"
        else:
            value = escape(offer.name)
            yield f'{form}<button name="assignment" value="{value}">Hand in {value}</button></form>'

    def _body(self, form: str) -> list[str]:
        try:
            offers = self._homework.offers()
        except OSError as error:
            return [_alert(str(error))]
        if not offers:
            user = escape(self.current_user.username)
            return [f"<p>There is no assignment for the user name <b>{user}</b>.</p>"]
        body = [
            f"<p>Your copies are in the folder <b>{FOLDER}</b> in JupyterLab. <b>Save before you "
            "hand in</b>: the files are sent as they were last saved. You can hand in again.</p>"
        ]
        return body + [line for offer in offers for line in self._assignment(offer, form)]

    async def _show(self, *alerts: str) -> None:
        form = f'<form method="post">{self.xsrf_form_html()}'
        body = await asyncio.to_thread(self._body, form)
        self.set_header("Cache-Control", "no-store")
        await self.finish("\n".join([_HEAD, *map(_alert, alerts), *body, "</html>"]))

    @web.authenticated
    async def get(self) -> None:
        if not (name := self.get_query_argument("feedback", "", strip=False)):
            return await self._show()
        try:
            page = await asyncio.to_thread(self._homework.feedback, name)
        except (ValueError, OSError) as error:
            return await self._show(str(error))
        self.set_header("Content-Security-Policy", "sandbox; frame-ancestors 'none'")
        return await self.finish(page)

    @web.authenticated
    async def post(self) -> None:
        name = self.get_body_argument("assignment", strip=False)
        try:
            await asyncio.to_thread(self._homework.hand_in, name)
        except (ValueError, OSError) as error:
            self.set_status(409)
            return await self._show(f"{name} was not handed in. {error}")
        return self.redirect(self.base_url + PATH, status=303)
