// Small apps around the blocks of docs/recipes.md. The test makes these exports globals, and the block's `recipe`.
import { useStored } from "holdfast/react";
import { lazy, Suspense, useEffect } from "react";
import { createRoot, hydrateRoot } from "react-dom/client";
import { useForm } from "react-hook-form";

export { keys as blobNames } from "idb-keyval";

const root = document.getElementById("root");

/** Makes each write to the databases whose names match fail, as on a full disk. */
export function refuseWrites(pattern) {
  const { transaction } = IDBDatabase.prototype;
  IDBDatabase.prototype.transaction = function (names, mode, options) {
    if (mode === "readwrite" && this.name.match(pattern)) throw new DOMException("", "QuotaExceededError");
    return transaction.call(this, names, mode, options);
  };
}

export function showPreviewButton() {
  root.innerHTML = "<button>Preview</button>";
  root.firstChild.onclick = () => {
    const { open } = window;
    window.open = (url) => (window.opened = open(url));
    recipe.openPreview("Dear reader");
  };
}

const Article = () => <article>{useStored(recipe.themeKey)[0]}</article>;
const LateArticle = lazy(
  () => new Promise((done) => (window.loadArticle = () => done({ default: Article }))),
);

const themedPage = () => (
  <recipe.Themed>
    <Suspense fallback={<p>Loading</p>}>
      <LateArticle />
    </Suspense>
  </recipe.Themed>
);

/** The trap: the component that reads the theme also makes the boundary. */
function ReadingParent() {
  useStored(recipe.themeKey);
  return themedPage();
}

/** Hydrates a page whose article gets its code only at `loadArticle()`. */
export function hydrateThemedPage(hasReadingParent) {
  // The comments are how React's server marks a boundary.
  root.innerHTML = '<div class="light"><!--$--><article>light</article><!--/$--></div>';
  window.serversArticle = root.querySelector("article");
  hydrateRoot(root, hasReadingParent ? <ReadingParent /> : themedPage());
}

function ProfileForm() {
  const form = useForm();
  useEffect(() => recipe.load(form), [form]);
  return (
    <form>
      <input {...form.register("address.city")} />
      <button type="button" id="save" onClick={() => recipe.save(form)}>
        Save
      </button>
      <button type="button" id="cancel" onClick={() => recipe.load(form)}>
        Cancel
      </button>
    </form>
  );
}

export const showForm = () => createRoot(root).render(<ProfileForm />);
