/** Prices are in cents. Each icon is a path on a 24 by 24 grid. */
export const PRODUCTS = [
  {
    id: "anchor",
    name: "Folding anchor",
    price: 4800,
    icon: "M12 7a2 2 0 1 0 0-4 2 2 0 0 0 0 4v14M8.5 10.5h7M4 14a8 7 0 0 0 16 0M4 14l2.5 1.5M20 14l-2.5 1.5",
  },
  {
    id: "compass",
    name: "Brass compass",
    price: 2900,
    icon: "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18ZM15.5 8.5l-2 5-5 2 2-5Z",
  },
  {
    id: "mug",
    name: "Enamel mug",
    price: 1200,
    icon: "M4 9h12v8a3 3 0 0 1-3 3H7a3 3 0 0 1-3-3ZM16 11h1.5a2.5 2.5 0 0 1 0 5H16M8 4v2M12 4v2",
  },
];
