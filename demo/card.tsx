import type { ReactNode } from "react";

interface CardProps {
  id: string;
  title: string;
  status?: ReactNode;
  children: ReactNode;
}

export function Card({ id, title, status, children }: CardProps) {
  return (
    <section id={id} className="card" aria-labelledby={`${id}-title`}>
      <header>
        <h2 id={`${id}-title`}>{title}</h2>
        {status}
      </header>
      {children}
    </section>
  );
}
