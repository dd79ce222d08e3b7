// Runs in the browser edition's page, before JupyterLab starts.
(() => {
  const root = new URL("..", document.currentScript.src).href;
  const USUAL_SITE = "http://localhost:8000/";
  const fetchAsIs = window.fetch.bind(window);

  // The build may not have known where the site would live, and the notebooks link to it.
  window.fetch = async (...request) => {
    const response = await fetchAsIs(...request);
    if (!response.ok || !/\/lite\/files\/[^?]*\.ipynb/.test(response.url)) return response;
    const text = (await response.text()).replaceAll(USUAL_SITE, root);
    return new Response(text, { headers: { "Content-Type": "application/json" } });
  };

  // A slider dies with its kernel. Reopened, it would say "Loading widget..." or "model not found".
  const DEAD = ".lm-Panel.jp-OutputArea-output:not(:has(*))";
  const style = document.createElement("style");
  style.textContent = `${DEAD} { font-size: 0 !important; } ${DEAD}::before {
    content: "Sliders appear here once this cell has run. Choose Run → Run All Cells.";
    font: italic 14px sans-serif;
  }`;
  document.head.append(style);

  // Without the runtime, the kernel would wait for ever and say nothing.
  window.addEventListener("load", async () => {
    const settings = (await (await fetchAsIs(`${root}lite/jupyter-lite.json`)).json())["jupyter-config-data"];
    const runtime = settings.litePluginSettings["@jupyterlite/pyodide-kernel-extension:kernel"].pyodideUrl;
    const reached = await fetchAsIs(runtime, { signal: AbortSignal.timeout(60000) }).then((r) => r.ok, () => false);
    if (reached) return;
    const notice = document.createElement("p");
    notice.setAttribute("role", "alert");
    notice.style.cssText = "position:fixed;z-index:10000;inset:auto 0 0;margin:0;padding:1em;background:#8a1c00;color:white;font:16px sans-serif";
    notice.textContent = `Python could not be fetched from ${new URL(runtime).host}, so no cell can run. ` +
      "Check your connection or content blocker, and reload. You can still read the notebook, or save it with File → Download.";
    document.body.append(notice);
  });
})();
