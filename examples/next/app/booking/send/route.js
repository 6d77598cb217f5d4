// A real app would check the booking and store it here.
export function POST() {
  return new Response(null, { status: 204 });
}
